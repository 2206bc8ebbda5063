"""What users and front ends call. These are thin faces, and the work is done below them."""
