# PASSC's tested environment, which make setup creates in .venv. ParaView stays outside it.
name: passc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pip
  # The solver. DOLFINx brings a C compiler.
  - fenics-dolfinx=0.11
  - petsc=3.25=real*
  - petsc4py
  - mpich=5
  - adios2=2.12=mpi_mpich*
  - h5py=3
  - numpy=2.5
  - scipy=1
  # The trainer, for the CPU. With OpenBLAS it is 0.6 GB smaller than with MKL, and starts sooner.
  - pytorch=2.13=cpu_generic*
  # What Gmsh's library is linked against, even when it opens no window.
  - fontconfig
  - libgl
  - libglu
  - xorg-libxcursor
  - xorg-libxft
  - xorg-libxinerama
  # These are their makers' own wheels. conda-forge's Gmsh and VTK would bring Qt and OpenCASCADE,
  # its Cantera does not solve beside this DOLFINx, and its adios4dolfinx is for DOLFINx 0.10.
  - pip:
      - adios4dolfinx==0.11.0
      - cantera==3.2.0
      - fluids==1.3.1
      - gmsh==4.15.2
      - matplotlib==3.11.2
      - meshio==5.3.5
      - pillow==13.0.0
      - psutil==7.2.2
      - pydantic==2.14.4
      - rich==15.0.0
      - typer==0.29.5
      - vtk==9.7.2
