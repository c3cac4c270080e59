"""fleetlife beside three rivals on twelve public fleets, under one protocol that allows for censoring."""
