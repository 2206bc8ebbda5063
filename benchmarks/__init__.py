"""Speed, memory and quality. `make benchmarks` prints the tables of docs/benchmarks.md."""
