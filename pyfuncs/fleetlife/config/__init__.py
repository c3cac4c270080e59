"""Every option, declared once, and how flags, keyword arguments and `fleetlife.toml` become a `Config`."""

from fleetlife.config.job import DEFAULT_CHAINS, DEFAULT_HORIZON, ChainSettings, Config

__all__ = ["DEFAULT_CHAINS", "DEFAULT_HORIZON", "ChainSettings", "Config"]
