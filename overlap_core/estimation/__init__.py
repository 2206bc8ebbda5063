"""What estimates need: variance strata, adjustment for nonresponse, and replicate weights."""
