/* A program with two lags linked in, whose prefixes are ONE and THREE. It prints the state of each after a day. */
#include <stdio.h>

#include "fmi2FunctionTypes.h"
#include "fmi3FunctionTypes.h"

#define JOINED(prefix, name) prefix##name
/* Declares the function, and calls it. */
#define CALL(prefix, name, result, ...)       \
    extern name##TYPE JOINED(prefix, name);   \
    result JOINED(prefix, name)(__VA_ARGS__)

#if FMI == 2
#define RUN(prefix, guid)                                                                           \
    CALL(prefix, fmi2Instantiate, unit =, "lag", fmi2CoSimulation, guid, NULL, NULL, 0, 0);         \
    CALL(prefix, fmi2SetupExperiment, status |=, unit, 1, 1e-9, 0, 0, 0);                           \
    CALL(prefix, fmi2EnterInitializationMode, status |=, unit);                                     \
    CALL(prefix, fmi2ExitInitializationMode, status |=, unit);                                      \
    CALL(prefix, fmi2DoStep, status |=, unit, 0, 86400, 1);                                         \
    CALL(prefix, fmi2GetReal, status |=, unit, &state, 1, &x);                                      \
    CALL(prefix, fmi2FreeInstance, , unit)
#else
static fmi3Boolean flag;
#define RUN(prefix, guid)                                                                                        \
    CALL(prefix, fmi3InstantiateCoSimulation, unit =, "lag", guid, NULL, 0, 0, 0, 0, NULL, 0, NULL, NULL, NULL); \
    CALL(prefix, fmi3EnterInitializationMode, status |=, unit, 1, 1e-9, 0, 0, 0);                                \
    CALL(prefix, fmi3ExitInitializationMode, status |=, unit);                                                   \
    CALL(prefix, fmi3DoStep, status |=, unit, 0, 86400, 1, &flag, &flag, &flag, &x);                             \
    CALL(prefix, fmi3GetFloat64, status |=, unit, &state, 1, &x, 1);                                             \
    CALL(prefix, fmi3FreeInstance, , unit)
#endif

int main(void) {
    const unsigned state = 3;
    void *unit;
    double x = 0;
    int status = 0;
    RUN(ONE, ONE_GUID);
    printf("%.17g\n", x);
    RUN(THREE, THREE_GUID);
    printf("%.17g\n", x);
    return status;
}
