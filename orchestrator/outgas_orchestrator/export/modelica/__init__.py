"""A plant as one package of standard Modelica, printed from the same equations as the FMUs."""
