"""Speed and memory, beside other tools and against netrel's own targets. Linux only."""
