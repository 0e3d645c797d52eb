/* Rodas3 (Sandu et al. 1997): an adaptive, L-stable Rosenbrock method of order 3. Being one-step, it loses nothing at a
 * communication point; with the exact Jacobian it keeps every linear invariant, so mass is conserved to rounding. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "unit.h"

#define DEFAULT_TOLERANCE 1e-3
#define INSTANT 1e-9 /* d; times closer than this are the same */
#define SMALLEST_STEP 1e-16
#define MOST_ATTEMPTS 20000.0 /* between two switches; twice as many if those are ten days apart */
#define FIRST_STATE (og_sizes.parameters + og_sizes.inputs)

static double *carve(double **rest, int count) {
    *rest += count;
    return *rest - count;
}

int og_create(Stepper *s) {
    const Sizes z = og_sizes;
    const int n = z.states + z.means;
    s->values = FIRST_STATE + 2 * z.states + z.outputs + z.means;
    const int count = s->values + 4 * n + 6 * z.states + z.entries + z.couplings + z.constants + z.work;
    double *rest = s->v = calloc((size_t)count, sizeof(double));
    if (!rest) return 0;
    carve(&rest, FIRST_STATE);
    s->x = carve(&rest, z.states);
    s->derivatives = carve(&rest, z.states);
    s->outputs = carve(&rest, z.outputs);
    s->means = carve(&rest, z.means);
    s->y = carve(&rest, n);
    s->trial = carve(&rest, z.states);
    for (int i = 0; i < 4; i++) s->k[i] = carve(&rest, z.states);
    for (int i = 0; i < 3; i++) s->f[i] = carve(&rest, n);
    s->inverse = carve(&rest, z.states);
    s->a = carve(&rest, z.entries + z.couplings);
    s->c = carve(&rest, z.constants);
    s->w = rest;
    og_reset(s);
    return 1;
}

void og_reset(Stepper *s) {
    for (int i = 0; i < s->values; i++) s->v[i] = og_variables[i].start;
    s->tolerance = DEFAULT_TOLERANCE;
    s->first_step = 1e-3;
    s->elapsed = s->attempts = 0;
    s->message[0] = '\0';
}

void og_destroy(Stepper *s) { free(s->v); }

/* LU of (J - shift I) without pivoting. Each row ends up divided by minus its pivot, so that solving is one flat loop. */
static void factorise(Stepper *s, double shift) {
    const int n = og_sizes.states, off = og_sizes.entries - n;
    double *restrict a = s->a, *restrict inverse = s->inverse, *restrict upper = s->trial;
    for (int i = 0; i < n; i++) a[off + i] -= shift;
    const int *next = og_elimination;
    for (int k = 0; k < og_sizes.pivots; k++) {
        const double scale = 1 / a[next[0]];
        const int below = next[1], right = next[2];
        next += 3;
        for (int j = 0; j < right; j++) upper[j] = scale * a[*next++];
        for (int i = 0; i < below; i++, next += right) {
            const double lower = a[*next++];
            for (int j = 0; j < right; j++) a[next[j]] -= lower * upper[j];
        }
    }
    for (int i = 0; i < n; i++) inverse[i] = -1 / a[off + i];
    for (int e = 0; e < off; e++) a[e] *= inverse[og_row[e]];
}

/* Solves (shift I - J) x = b in place. b comes already multiplied by s->inverse. */
static void solve(const double *restrict a, double *restrict b) {
    const int off = og_sizes.entries - og_sizes.states;
    for (int e = 0; e < off; e++) b[og_row[e]] += a[e] * b[og_column[e]];
}

/* Leaves the result in s->trial. Returns the largest error relative to the tolerance, and whose it is. */
static double attempt(Stepper *s, double h, int *worst) {
    const int n = og_sizes.states;
    const double *restrict y = s->y, *restrict inverse = s->inverse, per_h = 1 / h;
    double *k1 = s->k[0], *k2 = s->k[1], *k3 = s->k[2], *k4 = s->k[3], *trial = s->trial;
    double *f1 = s->f[0], *f3 = s->f[1], *f4 = s->f[2];

    memset(s->a, 0, (size_t)og_sizes.entries * sizeof(double));
    og_jacobian(y, s->c, f1, s->a, s->w);
    factorise(s, 2 * per_h);
    for (int i = 0; i < n; i++) k1[i] = inverse[i] * f1[i];
    solve(s->a, k1);
    for (int i = 0; i < n; i++) k2[i] = inverse[i] * (f1[i] + 4 * per_h * k1[i]);
    solve(s->a, k2);
    for (int i = 0; i < n; i++) trial[i] = y[i] + 2 * k1[i];
    og_rhs(trial, s->c, f3, s->w);
    for (int i = 0; i < n; i++) k3[i] = inverse[i] * (f3[i] + per_h * (k1[i] - k2[i]));
    solve(s->a, k3);
    for (int i = 0; i < n; i++) trial[i] += k3[i];
    og_rhs(trial, s->c, f4, s->w);
    for (int i = 0; i < n; i++) k4[i] = inverse[i] * (f4[i] + per_h * (k1[i] - k2[i] - 8.0 / 3 * k3[i]));
    solve(s->a, k4);
    for (int i = 0; i < n; i++) trial[i] += k4[i];

    double error = 0;
    for (int i = 0; i < n; i++) {
        const double size = fabs(y[i]) + og_trace[i], miss = fabs(k4[i]);
        if (!(miss <= error * size)) {
            *worst = i;
            if (!isfinite(trial[i])) return INFINITY;
            error = miss / size;
        }
    }
    return error / s->tolerance;
}

/* Nothing depends on the integrals of the means, so their four stages collapse into one sum, taken once a step is accepted. */
static void accept(Stepper *s, double h) {
    const int n = og_sizes.states;
    const double *k1 = s->k[0], *k2 = s->k[1], *k3 = s->k[2], *f3 = s->f[1], *f4 = s->f[2];
    const double *restrict a = s->a + og_sizes.entries;
    const int *row = og_row + og_sizes.entries - n, *column = og_column + og_sizes.entries - n;
    double *restrict sum = s->f[0], *restrict blend = s->k[3];
    for (int i = 0; i < n; i++) blend[i] = 5 * k1[i] - k2[i] - k3[i] + 3 * blend[i];
    for (int i = n; i < n + og_sizes.means; i++) sum[i] = 4 * sum[i] - f3[i] + 3 * f4[i];
    for (int e = 0; e < og_sizes.couplings; e++) sum[row[e]] += a[e] * blend[column[e]];
    for (int i = n; i < n + og_sizes.means; i++) s->y[i] += h / 6 * sum[i];
    /* Unused tracers would decay into slow denormal numbers. */
    for (int i = 0; i < n; i++) s->y[i] = fabs(s->trial[i]) < 1e-30 ? 0 : s->trial[i];
}

static int give_up(Stepper *s, double time, int worst) {
    const char *why = "changes too fast to follow";
    og_rhs(s->y, s->c, s->f[0], s->w);
    for (int i = og_sizes.states - 1; i >= 0; i--)
        if (!isfinite(s->f[0][i])) worst = i, why = "has a rate of change that is not finite";
    snprintf(s->message, OG_MESSAGE, "at day %.6f, %s = %.6g %s", time, og_variables[FIRST_STATE + worst].name,
             s->y[worst], why);
    return 0;
}

static int integrate(Stepper *s, double time, double span) {
    if (og_sizes.states == 0) {
        og_rhs(s->y, s->c, s->f[0], s->w);
        for (int i = 0; i < og_sizes.means; i++) s->y[i] += span * s->f[0][i];
        return 1;
    }
    const double most = s->attempts + MOST_ATTEMPTS * (1 + fmin(span / 10, 1));
    double done = 0, wanted = s->first_step;
    int worst = 0, rejected = 0;
    while (done < span) {
        /* Equal steps to the end, so that no sliver is left over. */
        const double left = span - done, pieces = ceil(left / (1.1 * wanted)), h = left / pieces;
        if (wanted < SMALLEST_STEP || s->attempts++ > most) return give_up(s, time + done, worst);
        const double error = attempt(s, h, &worst), change = 0.9 / cbrt(error + 1e-12);
        if (error > 1) {
            wanted = h * fmax(change, 0.1);
            rejected = 1;
            continue;
        }
        wanted = rejected ? h * fmin(change, 1) : fmin(h * change, 6 * fmax(h, fmin(wanted, span)));
        rejected = 0;
        if (done == 0) s->first_step = wanted;
        done = pieces == 1 ? span : done + h;
        accept(s, h);
    }
    return 1;
}

static double prepare(Stepper *s, double time) {
    const double clock = time + INSTANT;
    og_prepare(s->v, &clock, s->c, s->w);
    return s->c[0];
}

int og_advance(Stepper *s, double time, double duration) {
    const size_t bytes = (size_t)og_sizes.states * sizeof(double);
    memcpy(s->y, s->x, bytes);
    if (s->elapsed == 0) memset(s->y + og_sizes.states, 0, (size_t)og_sizes.means * sizeof(double));
    for (double done = 0; done < duration;) {
        double until = prepare(s, time + done) - time;
        if (!(until < duration - INSTANT && until > done)) until = duration;
        if (!integrate(s, time + done, until - done)) return 0;
        done = until;
    }
    memcpy(s->x, s->y, bytes);
    s->elapsed += duration;
    return 1;
}

int og_take_means(Stepper *s, double time) {
    const double *integral = s->y + og_sizes.states, elapsed = s->elapsed;
    s->elapsed = 0;
    for (int i = 0; i < og_sizes.means; i++) {
        const double over = og_weight_of[i] < 0 ? elapsed : integral[og_weight_of[i]];
        s->means[i] = over > 0 ? integral[i] / over : 0;
        if (!isfinite(integral[i]) || !isfinite(s->means[i])) {
            const char *name = og_variables[s->means - s->v + i].name;
            snprintf(s->message, OG_MESSAGE, "at day %.6f, %s is not finite", time, name);
            return 0;
        }
    }
    return 1;
}

double og_evaluate(Stepper *s, double time) {
    const double next_switch = prepare(s, time);
    og_observe(s->x, s->c, s->outputs, s->w);
    og_rhs(s->x, s->c, s->f[0], s->w);
    memcpy(s->derivatives, s->f[0], (size_t)og_sizes.states * sizeof(double));
    for (int i = 0; i < og_sizes.means; i++)
        if (og_weight_of[i] < 0) s->outputs[og_mean_of[i]] = s->f[0][og_sizes.states + i];
    return next_switch;
}
