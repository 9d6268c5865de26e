"""What a solve writes: frames and anchors, VTX, and checkpoints."""
