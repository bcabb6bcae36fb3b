"""Neural methods that choose among the members at each decision: NXDO, NXDO-VA and NEDO."""
