"""Tools for a signalling designer: the locking table, the design checks, and level crossing variants."""
