# The rpdevs command.
