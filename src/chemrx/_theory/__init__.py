"""Detection theory and Boltzmann-machine training. Nothing here simulates chemistry."""
