"""One file for each reader or filter, and what they share. ParaView loads them through PASSC.py."""
