"""Imports Great Expectations quickly, for the process that runs the checks.

A third of its import goes on `scipy.stats`, which only its tests of distributions use. So that loads when it is read.
"""

import sys
from importlib import import_module, util

import scipy

if "scipy.stats" not in sys.modules and (spec := util.find_spec("scipy.stats")) and spec.loader:
    spec.loader = util.LazyLoader(spec.loader)
    scipy.stats = sys.modules[spec.name] = util.module_from_spec(spec)
    spec.loader.exec_module(scipy.stats)

import_module("great_expectations")
