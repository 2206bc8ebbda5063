"""From a design's options to its strata, sample sizes and probabilities."""
