/* Stepping: Co-Simulation, and a call that takes many steps at once. */
#include <math.h>

#include "instance.h"

#if defined _WIN32 || defined __CYGWIN__
#define EXPORTED __declspec(dllexport)
#elif defined __GNUC__
#define EXPORTED __attribute__((visibility("default")))
#else
#define EXPORTED
#endif

static int step(Instance *m, double size, int take_means) {
    if (!og_advance(&m->s, m->time / DAY, size / DAY)) return og_fail(m, NULL);
    m->clock = m->time += size;
    m->stepped = 1;
    m->fresh = 0;
    return take_means && !og_take_means(&m->s, m->time / DAY) ? og_fail(m, NULL) : OG_OK;
}

int og_step(Instance *m, double time, double size) {
    if (!(size > 0 && isfinite(size))) return og_fail(m, "the step size must be above zero, not %g s", size);
    const double slack = 1e-6 * size + 1e-12 * fabs(m->time);
    if (!(fabs(time - m->time) <= slack))
        return og_fail(m, "the step starts at %.16g s, but the last one ended at %.16g s", time, m->time);
    if (time + size > m->stop + slack)
        return og_fail(m, "the step ends at %.16g s, after the stop time of %.16g s", time + size, m->stop);
    m->time = time;
    return step(m, size, 1);
}

/* For each interval: writes a row of `given`, unchecked, and steps. Where `ends` is set, takes the means since the last
 * such interval and appends a row to `results`. Returns the number of rows appended; all of them unless it failed. */
EXPORTED size_t outgas_run(void *c, size_t intervals, const double sizes[], const unsigned char ends[],
                           const unsigned set[], size_t set_count, const double given[], const unsigned get[],
                           size_t get_count, double results[]) {
    Instance *m = c;
    size_t rows = 0;
    if (!og_allowed(m, __func__, STEPPING)) return 0;
    for (size_t i = 0; i < intervals; i++) {
        for (size_t j = 0; j < set_count; j++) m->s.v[set[j]] = given[i * set_count + j];
        if (step(m, sizes[i], ends[i]) != OG_OK) break;
        if (ends[i] && og_get(m, get, get_count, results + rows * get_count) == OG_OK) rows++;
    }
    return rows;
}

/* Rosenbrock steps tried so far: the measure of effort. */
EXPORTED double outgas_attempts(void *c) { return ((Instance *)c)->s.attempts; }
