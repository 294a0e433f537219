"""The safe core. It refuses anything unsafe, whoever asks. docs/interlocking.md states its rules."""
