"""The compiled hot loops. `kernels.pyi` lists them; each C++ header states its contract."""
