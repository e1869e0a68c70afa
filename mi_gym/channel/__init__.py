"""What a link gives at a distance, at a power level, after a fade and under a rate curve."""
