/* Solves a symmetric Matrix Market system by conjugate gradients with hypre's BoomerAMG, in one
 * process, and prints one line of JSON. The time covers set-up and solve, not reading.
 *
 * Usage: hypre MATRIX BLOCK_SIZE TOLERANCE THRESHOLD AGGRESSIVE_LEVELS SYMMETRIC_SWEEPS
 */
#include <HYPRE.h>
#include <HYPRE_krylov.h>
#include <HYPRE_parcsr_ls.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

/* hypre's codes for its options. */
enum { HMIS = 10, EXTENDED_I = 6, FORWARD = 3, BACKWARD = 4, SYMMETRIC = 6, DOWN = 1, UP = 2 };

static void require(int condition, const char *fault) {
    if (!condition) {
        fprintf(stderr, "hypre: %s\n", fault);
        exit(1);
    }
}

static void *zeros(size_t count, size_t size) {
    void *memory = calloc(count + 1, size);
    require(memory != NULL, "out of memory");
    return memory;
}

/* Reads the lower triangle, as `wgfem solve --matrix` writes it, and mirrors it. */
static HYPRE_ParCSRMatrix read_matrix(const char *path, int *size) {
    FILE *file = fopen(path, "r");
    int n, count;
    require(file && fscanf(file, "%*[^\n] %d %*d %d", &n, &count) == 2 && n > 0 && count > 0,
            "cannot read the matrix's heading");
    struct { int i, j; double value; } *entries = zeros(count, sizeof *entries);
    HYPRE_Int *lengths = zeros(n, sizeof *lengths);
    for (int k = 0; k < count; k++) {
        int i, j;
        require(fscanf(file, "%d %d %lf", &i, &j, &entries[k].value) == 3 && 1 <= j && j <= i && i <= n,
                "an entry is missing, or outside the lower triangle");
        entries[k].i = i - 1;
        entries[k].j = j - 1;
        lengths[i - 1] += 1;
        lengths[j - 1] += i != j;
    }
    fclose(file);

    HYPRE_BigInt *rows = zeros(n, sizeof *rows), *columns = zeros(2 * (size_t)count, sizeof *columns);
    double *values = zeros(2 * (size_t)count, sizeof *values);
    size_t *next = zeros(n, sizeof *next);
    for (int i = 0; i < n; i++) {
        rows[i] = i;
        next[i + 1] = next[i] + lengths[i];
    }
    for (int k = 0; k < count; k++) {
        int i = entries[k].i, j = entries[k].j;
        columns[next[i]] = j;
        values[next[i]++] = entries[k].value;
        if (i != j) {
            columns[next[j]] = i;
            values[next[j]++] = entries[k].value;
        }
    }
    HYPRE_IJMatrix builder;
    HYPRE_ParCSRMatrix matrix;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, 0, n - 1, 0, n - 1, &builder);
    HYPRE_IJMatrixSetObjectType(builder, HYPRE_PARCSR);
    HYPRE_IJMatrixSetRowSizes(builder, lengths);
    HYPRE_IJMatrixInitialize(builder);
    HYPRE_IJMatrixSetValues(builder, n, lengths, rows, columns, values);
    HYPRE_IJMatrixAssemble(builder);
    HYPRE_IJMatrixGetObject(builder, (void **)&matrix);
    free(entries), free(lengths), free(rows), free(columns), free(values), free(next);
    *size = n;
    return matrix;
}

/* The vector with `mean` as the first unknown of each face, and 0 as the others. */
static HYPRE_ParVector face_means(int size, int block_size, double mean) {
    HYPRE_IJVector builder;
    HYPRE_ParVector vector;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, 0, size - 1, &builder);
    HYPRE_IJVectorSetObjectType(builder, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(builder);
    for (HYPRE_BigInt i = 0; i < size; i++) {
        double value = i % block_size == 0 ? mean : 0;
        HYPRE_IJVectorSetValues(builder, 1, &i, &value);
    }
    HYPRE_IJVectorAssemble(builder);
    HYPRE_IJVectorGetObject(builder, (void **)&vector);
    return vector;
}

/* One V-cycle. */
static HYPRE_Solver boomer_amg(int block_size, double threshold, int aggressive_levels, int symmetric) {
    HYPRE_Solver cycle;
    HYPRE_BoomerAMGCreate(&cycle);
    HYPRE_BoomerAMGSetMaxIter(cycle, 1);
    HYPRE_BoomerAMGSetTol(cycle, 0);
    HYPRE_BoomerAMGSetNumFunctions(cycle, block_size);
    HYPRE_BoomerAMGSetCoarsenType(cycle, HMIS);
    HYPRE_BoomerAMGSetInterpType(cycle, EXTENDED_I);
    HYPRE_BoomerAMGSetPMaxElmts(cycle, 4);
    HYPRE_BoomerAMGSetStrongThreshold(cycle, threshold);
    HYPRE_BoomerAMGSetAggNumLevels(cycle, aggressive_levels);
    HYPRE_BoomerAMGSetCycleRelaxType(cycle, symmetric ? SYMMETRIC : FORWARD, DOWN);
    HYPRE_BoomerAMGSetCycleRelaxType(cycle, symmetric ? SYMMETRIC : BACKWARD, UP);
    return cycle;
}

int main(int argc, char **argv) {
    require(argc == 7 && atoi(argv[2]) > 0,
            "give MATRIX BLOCK_SIZE TOLERANCE THRESHOLD AGGRESSIVE_LEVELS SYMMETRIC_SWEEPS");
    MPI_Init(NULL, NULL);
    HYPRE_Init();
    int size, block_size = atoi(argv[2]);
    HYPRE_ParCSRMatrix matrix = read_matrix(argv[1], &size);
    HYPRE_ParVector b = face_means(size, block_size, 1), x = face_means(size, block_size, 0);

    HYPRE_Solver solver;
    HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &solver);
    HYPRE_PCGSetTol(solver, atof(argv[3]));
    HYPRE_PCGSetMaxIter(solver, 2000);
    /* Stop on the preconditioner's norm of the residual, as wgfem does. */
    HYPRE_PCGSetTwoNorm(solver, 0);
    HYPRE_ParCSRPCGSetPrecond(solver, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup,
                              boomer_amg(block_size, atof(argv[4]), atoi(argv[5]), atoi(argv[6])));
    double start = MPI_Wtime();
    HYPRE_ParCSRPCGSetup(solver, matrix, b, x);
    HYPRE_ParCSRPCGSolve(solver, matrix, b, x);
    double seconds = MPI_Wtime() - start;

    HYPRE_Int iterations, converged;
    HYPRE_PCGGetNumIterations(solver, &iterations);
    HYPRE_PCGGetConverged(solver, &converged);
    printf("{\"seconds\": %g, \"iterations\": %d, \"converged\": %s}\n", seconds, (int)iterations,
           converged ? "true" : "false");
    HYPRE_Finalize();
    MPI_Finalize();
    return 0;
}
