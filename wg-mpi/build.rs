//! Compiles the C half of the crate against the PETSc and the MPI that pkg-config knows.

fn main() {
    let find = |names: &[&str]| names.iter().find_map(|name| pkg_config::probe_library(name).ok());
    let Some(petsc) = find(&["PETSc", "petsc"]) else {
        println!(
            "cargo::error=pkg-config finds no PETSc. Install it with `apt-get install petsc-dev \
             openmpi-bin pkg-config`, or add $PETSC_DIR/$PETSC_ARCH/lib/pkgconfig to PKG_CONFIG_PATH"
        );
        return;
    };
    // Where the compiler is a wrapper such as mpicc, it brings MPI itself.
    let mpi = find(&["mpi", "ompi", "mpich"]).filter(|_| std::env::var_os("CC").is_none());
    let sources = ["src/c/messages.c", "src/c/operator.c"];
    cc::Build::new()
        .files(sources)
        // PETSc wraps MPI's functions in macros, whose values nothing here needs.
        .flag_if_supported("-Wno-unused-value")
        .includes(mpi.iter().chain([&petsc]).flat_map(|library| &library.include_paths))
        .compile("wg_petsc");
    // The archive must come before the libraries that it needs.
    for library in [&petsc].into_iter().chain(&mpi).flat_map(|library| &library.libs) {
        println!("cargo::rustc-link-lib={library}");
    }
    println!("cargo::rerun-if-changed=src/c");
}
