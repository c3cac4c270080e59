"""fleetlife beside simple rivals on sixteen public fleets, under one protocol that allows for censoring."""
