"""Read and write signals as .npy, CSV, PNG or TIFF files. What does not fit is refused."""
