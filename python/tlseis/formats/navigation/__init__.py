"""The parts of a navigator's table: its cells, the meaning of its columns, and its clock."""
