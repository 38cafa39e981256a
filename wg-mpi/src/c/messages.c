/* The start and the end of MPI and PETSc, and the messages between processes. MPI's own errors
 * abort the run. */

#include <limits.h>
#include <petscsys.h>
#include <stdint.h>
#include <stdlib.h>

/* MPI counts in ints, so long messages go in pieces of this many bytes. */
#define PIECE (1 << 30)

static MPI_Comm messages, failures;

/* Any thread may call MPI, but only one at a time. Returns 0, or PETSc's code. */
int wg_start(int argc, char **argv, int *rank, int *size) {
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
    MPI_Comm_dup(MPI_COMM_WORLD, &messages);
    MPI_Comm_dup(MPI_COMM_WORLD, &failures);
    MPI_Comm_rank(messages, rank);
    MPI_Comm_size(messages, size);
    if (provided < MPI_THREAD_SERIALIZED) return PETSC_ERR_MPI;
    PetscOptionsSetValue(NULL, "-no_signal_handler", NULL);
    PetscErrorCode code = PetscInitialize(&argc, &argv, NULL, NULL);
    return code ? code : PetscPushErrorHandler(PetscReturnErrorHandler, NULL);
}

void wg_finish(void) {
    PetscBool is_started;
    PetscInitialized(&is_started);
    /* No process may exit, and have the others killed, while one still prints. */
    MPI_Barrier(messages);
    if (is_started) PetscFinalize();
    MPI_Finalize();
}

void wg_abort(void) { MPI_Abort(MPI_COMM_WORLD, 1); }

/* Whether all processes call this within so many seconds. */
int wg_all_have_failed(double seconds) {
    MPI_Request request;
    int is_done = 0;
    MPI_Ibarrier(failures, &request);
    for (double end = MPI_Wtime() + seconds; !is_done && MPI_Wtime() < end;)
        MPI_Test(&request, &is_done, MPI_STATUS_IGNORE);
    return is_done;
}

/* Two numbers from each process. */
void wg_gather_pairs(const uint64_t *own, uint64_t *all) {
    MPI_Allgather(own, 2, MPI_UINT64_T, all, 2, MPI_UINT64_T, messages);
}

/* The bytes of each process, one after the other. */
void wg_gather_bytes(const char *own, int length, char *all, const int *lengths, const int *starts) {
    MPI_Allgatherv(own, length, MPI_BYTE, all, lengths, starts, MPI_BYTE, messages);
}

void wg_exchange_lengths(const uint64_t *outgoing, uint64_t *incoming) {
    MPI_Alltoall(outgoing, 1, MPI_UINT64_T, incoming, 1, MPI_UINT64_T, messages);
}

void wg_exchange_bytes(const char *const *outgoing, const uint64_t *sent, char *const *incoming,
                       const uint64_t *received) {
    int size, count = 0;
    MPI_Comm_size(messages, &size);
    uint64_t most = 2 * (uint64_t)size;
    for (int rank = 0; rank < size; rank++) most += (sent[rank] + received[rank]) / PIECE;
    MPI_Request *requests = malloc(most * sizeof *requests);
    if (!requests) wg_abort();
    for (int rank = 0; rank < size; rank++) {
        for (uint64_t at = 0; at < received[rank]; at += PIECE)
            MPI_Irecv(incoming[rank] + at, (int)PetscMin(PIECE, received[rank] - at), MPI_BYTE, rank,
                      0, messages, &requests[count++]);
        for (uint64_t at = 0; at < sent[rank]; at += PIECE)
            MPI_Isend(outgoing[rank] + at, (int)PetscMin(PIECE, sent[rank] - at), MPI_BYTE, rank, 0,
                      messages, &requests[count++]);
    }
    MPI_Waitall(count, requests, MPI_STATUSES_IGNORE);
    free(requests);
}
