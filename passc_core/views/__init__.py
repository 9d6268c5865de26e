"""What runs inside ParaView's own Python to lay out views and draw pictures."""
