"""The science: equations and parameters of each treatment unit, on CasADi symbols."""
