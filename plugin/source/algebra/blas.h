#pragma once

#include <complex>

// BLAS and LAPACK by their Fortran symbols, since the C names may resolve to GSL's slow CBLAS.
extern "C" {
void zgemm_(const char *, const char *, const int *, const int *, const int *,
            const std::complex<double> *, const std::complex<double> *, const int *,
            const std::complex<double> *, const int *, const std::complex<double> *,
            std::complex<double> *, const int *);
void zgemv_(const char *, const int *, const int *, const std::complex<double> *,
            const std::complex<double> *, const int *, const std::complex<double> *, const int *,
            const std::complex<double> *, std::complex<double> *, const int *);
void zgetrf_(const int *, const int *, std::complex<double> *, const int *, int *, int *);
void zgetrs_(const char *, const int *, const int *, const std::complex<double> *, const int *,
             const int *, std::complex<double> *, const int *, int *);
void zgetri_(const int *, std::complex<double> *, const int *, const int *, std::complex<double> *,
             const int *, int *);
void zaxpy_(const int *, const std::complex<double> *, const std::complex<double> *, const int *,
            std::complex<double> *, const int *);
void zgeqr2_(const int *, const int *, std::complex<double> *, const int *, std::complex<double> *,
             std::complex<double> *, int *);
void zung2r_(const int *, const int *, const int *, std::complex<double> *, const int *,
             const std::complex<double> *, std::complex<double> *, int *);
void zgesvd_(const char *, const char *, const int *, const int *, std::complex<double> *,
             const int *, double *, std::complex<double> *, const int *, std::complex<double> *,
             const int *, std::complex<double> *, const int *, double *, int *);
void zheevd_(const char *, const char *, const int *, std::complex<double> *, const int *, double *,
             std::complex<double> *, const int *, double *, const int *, int *, const int *, int *);
void zggev_(const char *, const char *, const int *, std::complex<double> *, const int *,
            std::complex<double> *, const int *, std::complex<double> *, std::complex<double> *,
            std::complex<double> *, const int *, std::complex<double> *, const int *,
            std::complex<double> *, const int *, double *, int *);
void cgetrf_(const int *, const int *, std::complex<float> *, const int *, int *, int *);
void cgetrs_(const char *, const int *, const int *, const std::complex<float> *, const int *,
             const int *, std::complex<float> *, const int *, int *);
}
