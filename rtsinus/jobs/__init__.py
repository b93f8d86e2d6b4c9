"""What the commands and the window do, for Python to call: no flags, no Qt and no printing."""
