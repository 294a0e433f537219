"""The physical railway: trains, trackside devices, neighbours, and the monitor that judges what really happens."""
