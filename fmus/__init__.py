"""From a unit's equations to an FMU: generated C, the stepper, the model description and the packaging."""
