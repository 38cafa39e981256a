/* A matrix and its solver in PETSc. Functions return 0, or PETSc's code for an error. */

#include <petscksp.h>
#include <stdint.h>

#if !defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_USE_COMPLEX)
#error "wgfem needs a PETSc with real numbers in double precision"
#endif

typedef struct {
    Mat matrix;
    KSP solver;
    Vec b, x;
    PetscInt block_size;
} Operator;

/* As `Outcome` in ffi.rs. */
typedef struct {
    const char *solver, *preconditioner;
    int64_t iterations;
    double reduction;
    enum { CONVERGED, STALLED, INDEFINITE, NO_MEMORY } ending;
} Outcome;

int64_t wg_largest_index(void) { return PETSC_MAX_INT; }

/* The words for the last error, which had this code. */
const char *wg_explain(int code) {
    const char *general;
    char *specific;
    PetscErrorMessage(code, &general, &specific);
    return specific && *specific ? specific : general ? general : "no reason is given";
}

/* `counts` has the blocks of each of the `rows` in this process's columns, and then those in others. */
int wg_create(int64_t block_size, int64_t rows, const int64_t *counts, Operator **out) {
    Operator *self;
    PetscInt *lengths, n = (PetscInt)(rows * block_size);
    PetscCall(PetscNew(&self));
    self->block_size = (PetscInt)block_size;
    PetscCall(PetscMalloc1(2 * rows + 1, &lengths));
    for (int64_t i = 0; i < 2 * rows; i++) lengths[i] = (PetscInt)counts[i];
    PetscCall(MatCreate(PETSC_COMM_WORLD, &self->matrix));
    PetscCall(MatSetSizes(self->matrix, n, n, PETSC_DETERMINE, PETSC_DETERMINE));
    /* BoomerAMG coarsens each unknown of a face by itself, and takes their number from here. */
    PetscCall(MatSetBlockSize(self->matrix, self->block_size));
    PetscCall(MatSetType(self->matrix, MATAIJ));
    PetscCall(MatSetFromOptions(self->matrix));
    PetscCall(MatXAIJSetPreallocation(self->matrix, self->block_size, lengths, lengths + rows, NULL, NULL));
    PetscCall(PetscFree(lengths));
    PetscCall(MatSetOption(self->matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
    *out = self;
    return 0;
}

/* Sets a block row. The `values` are its scalar rows, one after the other. */
int wg_set_row(Operator *self, int64_t row, int64_t count, const int64_t *columns, const double *values) {
    PetscInt few[64], *indices = few, own = (PetscInt)row;
    if (count > 64) PetscCall(PetscMalloc1(count, &indices));
    for (int64_t i = 0; i < count; i++) indices[i] = (PetscInt)columns[i];
    PetscCall(MatSetValuesBlocked(self->matrix, 1, &own, (PetscInt)count, indices, values, INSERT_VALUES));
    if (count > 64) PetscCall(PetscFree(indices));
    return 0;
}

/* Completes the matrix, and sets its solver up. `defaults` are `count` pairs of an option and its
 * value, which hold unless the user has set that option. */
int wg_prepare(Operator *self, int count, const char *const *defaults) {
    PetscBool is_users[count];
    PetscCall(MatAssemblyBegin(self->matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(self->matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatSetOption(self->matrix, MAT_SPD, PETSC_TRUE));
    PetscCall(MatCreateVecs(self->matrix, &self->x, &self->b));
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &self->solver));
    PetscCall(KSPSetOperators(self->solver, self->matrix, self->matrix));
    for (int i = 0; i < count; i++) {
        PetscCall(PetscOptionsHasName(NULL, NULL, defaults[2 * i], &is_users[i]));
        if (!is_users[i]) PetscCall(PetscOptionsSetValue(NULL, defaults[2 * i], defaults[2 * i + 1]));
    }
    PetscErrorCode code = KSPSetFromOptions(self->solver);
    if (!code) {
        /* Only conjugate gradients have a norm that is close to the error's energy. */
        PetscBool is_cg, has_norm;
        PetscCall(PetscObjectTypeCompare((PetscObject)self->solver, KSPCG, &is_cg));
        PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_norm_type", &has_norm));
        if (is_cg && !has_norm) PetscCall(KSPSetNormType(self->solver, KSP_NORM_NATURAL));
        code = KSPSetUp(self->solver);
    }
    for (int i = 0; i < count; i++)
        if (!is_users[i]) PetscCall(PetscOptionsClearValue(NULL, defaults[2 * i]));
    return code;
}

static PetscErrorCode judge(Operator *self, Outcome *outcome) {
    PC pc;
    PCFailedReason failure;
    KSPConvergedReason reason;
    PetscInt iterations;
    PetscCall(KSPGetPC(self->solver, &pc));
    PetscCall(KSPGetType(self->solver, &outcome->solver));
    PetscCall(PCGetType(pc, &outcome->preconditioner));
    PetscCall(KSPGetIterationNumber(self->solver, &iterations));
    PetscCall(KSPGetConvergedReason(self->solver, &reason));
    PetscCall(PCGetFailedReason(pc, &failure));
    outcome->iterations = iterations;
    outcome->ending = reason > 0 ? CONVERGED : STALLED;
    if (reason == KSP_DIVERGED_INDEFINITE_MAT) outcome->ending = INDEFINITE;
    if (reason == KSP_DIVERGED_PC_FAILED)
        outcome->ending = failure == PC_FACTOR_OUTMEMORY ? NO_MEMORY : INDEFINITE;
    return 0;
}

/* The user's own tolerances come before those that are given. */
int wg_solve(Operator *self, const double *b, double *x, double reduction, double error,
             int64_t max_iterations, Outcome *outcome) {
    PetscInt most = (PetscInt)PetscMin(max_iterations, PETSC_MAX_INT);
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-ksp_rtol", &reduction, NULL));
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-ksp_atol", &error, NULL));
    PetscCall(PetscOptionsGetInt(NULL, NULL, "-ksp_max_it", &most, NULL));
    PetscCall(KSPSetTolerances(self->solver, reduction, error, PETSC_MAX_REAL, most));
    outcome->reduction = reduction;
    PetscCall(VecPlaceArray(self->b, b));
    PetscCall(VecPlaceArray(self->x, x));
    PetscErrorCode code = KSPSolve(self->solver, self->b, self->x);
    if (code) return code;
    PetscCall(VecResetArray(self->b));
    PetscCall(VecResetArray(self->x));
    return judge(self, outcome);
}

int wg_destroy(Operator *self) {
    PetscCall(KSPDestroy(&self->solver));
    PetscCall(VecDestroy(&self->b));
    PetscCall(VecDestroy(&self->x));
    PetscCall(MatDestroy(&self->matrix));
    return PetscFree(self);
}
