/* Stands for glibc's list of the functions that a port lacks. Borrowed headers have one only for their own ABI. */
