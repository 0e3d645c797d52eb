/* An FMU instance, as both versions of FMI share it. fmi2.c and fmi3.c say which call is legal when, and leave the work
 * to the functions here. FMI's time is in seconds. */
#ifndef INSTANCE_H
#define INSTANCE_H

#include <stddef.h>

#include "unit.h"

#define DAY 86400.0

/* The numbers of both standards. Some systems' headers take the plain words. */
enum { OG_OK = 0, OG_DISCARD = 2, OG_ERROR = 3 };

enum { INSTANTIATED = 1, INITIALISING = 2, STEPPING = 4, EVENT = 8, CONTINUOUS = 16, TERMINATED = 32, FAILED = 64 };
#define RUNNING (STEPPING | EVENT | CONTINUOUS)
#define READABLE (INITIALISING | RUNNING | TERMINATED | FAILED)
#define ANY_MODE (INSTANTIATED | READABLE)
#define ANY_KIND (FIXED_PARAMETER | TUNABLE_PARAMETER | INPUT_VARIABLE | STATE_VARIABLE)

typedef void (*Callback)(void);

typedef struct {
    Stepper s;
    int mode;
    int exchange; /* Model Exchange, not Co-Simulation */
    int stepped;  /* until then, a mean is the present value */
    int fresh;    /* the derivatives, outputs and next switch follow the present values */
    int astray;   /* a solver's trial value was out of range, and may still be */
    double time, stop;
    double clock; /* the time, but in Model Exchange that of the last event */
    double next_switch, announced_switch;
    char *name;
    Callback logger;
    void *environment;
} Instance;

/* fmi2.c or fmi3.c. Only failures are logged, and those always: most importers leave logging off. */
void og_log(const Instance *m, int status, const char *message);

/* instance.c. Here and below, an int is a status, but for og_allowed. */
Instance *og_instantiate(const char *name, int exchange, const char *guid, Callback logger, void *environment);
void og_free(Instance *m);
int og_restart(Instance *m);
/* Logs the message, or the stepper's own if format is NULL, and leaves the instance failed. */
int og_fail(Instance *m, const char *format, ...);
int og_allowed(Instance *m, const char *function, int modes);
int og_set_up(Instance *m, int has_tolerance, double tolerance, double start, int has_stop, double stop);
int og_exit_initialisation(Instance *m);

/* values.c */
int og_refresh(Instance *m);
int og_get(Instance *m, const unsigned references[], size_t count, double values[]);
int og_set(Instance *m, int kinds, const unsigned references[], size_t count, const double values[]);

/* cosimulation.c */
int og_step(Instance *m, double time, double size);

/* exchange.c */
int og_enter_event(Instance *m);
int og_announce_switch(Instance *m);
int og_complete_step(Instance *m, int *event);
int og_set_states(Instance *m, const double x[], size_t count);
int og_get_states(Instance *m, double x[], size_t count);
int og_get_derivatives(Instance *m, double derivatives[], size_t count);
int og_get_nominals(Instance *m, double nominals[], size_t count);

/* snapshot.c */
size_t og_snapshot_bytes(const Instance *m);
int og_save(Instance *m, void **snapshot);
int og_restore(Instance *m, const void *snapshot);
int og_forget(void **snapshot);
int og_serialise(Instance *m, const void *snapshot, void *serialised, size_t size);
int og_deserialise(Instance *m, const void *serialised, size_t size, void **snapshot);

/* Opens each FMI function: m is the instance c, and the call is legal in these modes. */
#define ENTER(modes) \
    Instance *m = c; \
    if (!og_allowed(m, __func__, modes)) return (int)OG_ERROR

/* The body of a function for something that no unit has. */
#define NONE(modes, count, what) \
    ENTER(modes);                \
    return count ? og_fail(m, "there are no %s", what) : OG_OK

#endif
