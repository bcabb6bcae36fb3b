"""Exact methods that restrict the actions at each infoset: XDO, EDO, SDO, RMDO, XODO and PDO."""
