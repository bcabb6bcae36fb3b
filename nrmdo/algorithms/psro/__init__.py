"""Methods that mix whole policies at the root: PSRO, APSRO, SP-PSRO, DO and ADO."""
