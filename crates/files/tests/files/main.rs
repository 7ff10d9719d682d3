//! The crate, used as its callers use it.

mod tables;

fn refusal<T>(result: Result<T, ulp_files::Error>) -> String {
    result.err().expect("the file must be refused").to_string()
}
