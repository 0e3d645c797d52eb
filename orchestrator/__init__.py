"""From a plant file to results: the flowsheet, the master algorithm, the fused plant and the summary."""
