"""Binary files of named arrays: HDF5, netCDF, MATLAB, TDMS and .npy."""
