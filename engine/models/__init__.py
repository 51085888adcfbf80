"""Control selection and counterfactuals: arrays in, arrays out."""
