"""The fixed-point decoder on the processor: the fast engine's kernel, and its plain twin."""
