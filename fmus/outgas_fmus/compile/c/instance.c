/* The life of an instance: its creation, modes and failure. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "instance.h"

int og_fail(Instance *m, const char *format, ...) {
    if (format) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(m->s.message, OG_MESSAGE, format, arguments);
        va_end(arguments);
    }
    m->mode = FAILED;
    og_log(m, OG_ERROR, m->s.message);
    return OG_ERROR;
}

int og_allowed(Instance *m, const char *function, int modes) {
    if (!m) return 0;
    if (m->mode & modes) return 1;
    /* After a failure the first cause is the one worth keeping. */
    if (m->mode == FAILED) return 0;
    const char *when = !modes                    ? (m->exchange ? "in Model Exchange" : "in Co-Simulation")
                       : m->mode == INSTANTIATED ? "before initialisation"
                       : m->mode == INITIALISING ? "during initialisation"
                       : m->mode == TERMINATED   ? "after termination"
                                                 : "in this mode, after initialisation";
    og_fail(m, "%s may not be called %s", function, when);
    return 0;
}

Instance *og_instantiate(const char *name, int exchange, const char *guid, Callback logger, void *environment) {
    if (!name) name = "";
    Instance *m = calloc(1, sizeof *m);
    if (!m) return NULL;
    m->name = malloc(strlen(name) + 1);
    if (!m->name || !og_create(&m->s)) {
        og_free(m);
        return NULL;
    }
    strcpy(m->name, name);
    m->exchange = exchange;
    m->logger = logger;
    m->environment = environment;
    if (!guid || strcmp(guid, og_guid) != 0) {
        og_fail(m, "the GUID is not this FMU's");
        og_free(m);
        return NULL;
    }
    og_restart(m);
    return m;
}

void og_free(Instance *m) {
    if (!m) return;
    og_destroy(&m->s);
    free(m->name);
    free(m);
}

int og_restart(Instance *m) {
    if (!m) return OG_ERROR;
    og_reset(&m->s);
    m->mode = INSTANTIATED;
    m->stepped = m->fresh = m->astray = 0;
    m->time = m->clock = 0;
    m->stop = m->announced_switch = INFINITY;
    return OG_OK;
}

int og_set_up(Instance *m, int has_tolerance, double tolerance, double start, int has_stop, double stop) {
    if (!isfinite(start)) return og_fail(m, "the start time is not finite");
    if (has_tolerance && tolerance > 0) m->s.tolerance = fmin(fmax(tolerance, 1e-11), 0.1);
    m->time = m->clock = start;
    m->stop = has_stop ? stop : INFINITY;
    m->fresh = 0;
    return OG_OK;
}

int og_exit_initialisation(Instance *m) {
    m->mode = m->exchange ? EVENT : STEPPING;
    return OG_OK;
}
