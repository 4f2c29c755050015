"""Int8 inference on a CPU. Each fast form is built from the float weights, which stay."""
