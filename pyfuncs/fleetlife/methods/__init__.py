"""The forecasting methods: each fits a model that is plain data, and gives a distribution for each unit."""
