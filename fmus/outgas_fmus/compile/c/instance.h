/* An FMU instance and FMI's calling sequence. FMI's time is in seconds. */
#ifndef INSTANCE_H
#define INSTANCE_H

#include "fmi2Functions.h"
#include "unit.h"

#define DAY 86400.0

enum { INSTANTIATED = 1, INITIALISING = 2, STEPPING = 4, EVENT = 8, CONTINUOUS = 16, TERMINATED = 32, FAILED = 64 };
#define RUNNING (STEPPING | EVENT | CONTINUOUS)
#define READABLE (INITIALISING | RUNNING | TERMINATED | FAILED)
#define ANY_MODE (INSTANTIATED | READABLE)

typedef struct {
    Stepper s;
    int mode;
    int stepped; /* until then, a mean is the present value */
    int fresh;   /* the derivatives and outputs follow the present values */
    fmi2Type type;
    double time, stop;
    double clock; /* the time, but in Model Exchange that of the last event */
    char *name;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
} Instance;

/* Logs the message, or the stepper's own if format is NULL, and leaves the instance failed. */
fmi2Status og_fail(Instance *m, const char *format, ...);
int og_allowed(Instance *m, const char *function, int modes);
void og_refresh(Instance *m);

/* Opens each FMI function: m is the instance, and the call is legal in these modes. */
#define ENTER(modes)  \
    Instance *m = c;  \
    if (!og_allowed(m, __func__, modes)) return fmi2Error

#endif
