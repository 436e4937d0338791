//! A result as HTML, CSV and JUnit.
