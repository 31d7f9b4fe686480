"""Entity scores, their intervals, and the paired bootstrap."""
