"""Writers and readers of logs."""
