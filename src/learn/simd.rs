//! Runs a kernel with the widest vector instructions that this CPU has.
//!
//! A kernel is inlined into one copy for each instruction set, where the compiler turns its arrays into vectors.

/// An instruction set that this CPU is known to have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cpu {
    has_avx2_and_fma: bool,
    has_avx512: bool,
}

impl Cpu {
    /// What the program was compiled for.
    pub const PORTABLE: Self = Self { has_avx2_and_fma: false, has_avx512: false };

    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // VBMI2 is not used. It leaves out the first CPUs with AVX-512, which slow down for it.
            let has_avx512 = is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512vl")
                && is_x86_feature_detected!("avx512bw")
                && is_x86_feature_detected!("avx512dq")
                && is_x86_feature_detected!("avx512vbmi2");
            return Self { has_avx2_and_fma: true, has_avx512 };
        }
        Self::PORTABLE
    }

    /// `kernel`, and all that it calls in its inner loops, must be `#[inline(always)]`.
    #[inline(always)]
    #[allow(unsafe_code, reason = "the one way to call code for instructions that are found at run time")]
    pub fn run<T>(self, kernel: impl FnOnce(Self) -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2_and_fma {
            #[target_feature(enable = "avx2,fma")]
            fn with_avx2<T>(kernel: impl FnOnce(Cpu) -> T) -> T {
                // As a constant, so that the kernel's own tests of it cost nothing.
                kernel(Cpu { has_avx2_and_fma: true, has_avx512: false })
            }
            // SAFETY: the flag is set only where both instruction sets have been found.
            return unsafe { with_avx2(kernel) };
        }
        kernel(Self::PORTABLE)
    }

    /// Runs a kernel that is compiled for AVX-512 too. It is for the kernels that gain by that.
    #[inline(always)]
    #[allow(unsafe_code, reason = "as for `run`")]
    pub fn run_widest<T>(self, kernel: impl FnOnce(Self) -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx512 {
            #[target_feature(enable = "avx2,fma,avx512f,avx512vl,avx512bw,avx512dq,popcnt")]
            fn with_avx512<T>(kernel: impl FnOnce(Cpu) -> T) -> T {
                kernel(Cpu { has_avx2_and_fma: true, has_avx512: true })
            }
            // SAFETY: the flag is set only where these have been found. Every CPU that has them has POPCNT.
            return unsafe { with_avx512(kernel) };
        }
        self.run(kernel)
    }

    #[cfg(target_arch = "x86_64")]
    pub fn has_avx512(self) -> bool {
        self.has_avx512
    }

    #[cfg(target_arch = "x86_64")]
    pub fn has_avx2_and_fma(self) -> bool {
        self.has_avx2_and_fma
    }

    /// Fused where the CPU has the instruction; without it, that would be a slow library call.
    #[inline(always)]
    pub fn mul_add(self, a: f64, b: f64, c: f64) -> f64 {
        if self.has_avx2_and_fma || cfg!(target_arch = "aarch64") { a.mul_add(b, c) } else { a * b + c }
    }
}
