"""Starting other programs: MPI ranks and ParaView."""
