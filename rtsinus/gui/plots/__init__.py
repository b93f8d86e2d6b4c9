"""What the plots share. pyqtgraph draws them."""
