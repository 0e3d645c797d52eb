/* A library keeps the plain names. In an FMU's sources, a generated file of this name gives each global name a prefix. */
