//! Confidence intervals for a share or a mean, from independent replications.
//!
//! Losses come in runs, so their total is skewed, and a few replications can miss the long runs altogether. The total
//! is therefore treated as a gamma variable with the variance seen between replications, and its upper end allows for
//! one more run than was seen. Student's t stands in for the normal quantile, since that variance is itself an estimate.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// The chance, on each side, that a reported interval misses: 95% confidence.
pub(crate) const REPORTED_TAIL: f64 = 0.025;

/// Where fewer of splitting's excursions lost frames, the spread between them says too little of those that were missed.
pub(crate) const TRUSTED_EXCURSIONS: f64 = 30.0;

/// The skewness of a replication's mean that an interval allows for, beyond that of its gamma shape.
const SKEWNESS: f64 = 1.0;

/// How many standard errors an interval reaches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    pub plain: f64,
    /// With the Cornish-Fisher term for `SKEWNESS`.
    skewed: f64,
}

impl Reach {
    /// For an interval that misses on each side with probability `tail`.
    pub fn new(replications: usize, tail: f64) -> Self {
        let normal = -Normal::standard().inverse_cdf(tail);
        let count = replications.max(1) as f64;
        let plain = StudentsT::new(0.0, 1.0, count - 1.0).map_or(normal, |student| -student.inverse_cdf(tail));
        Self { plain, skewed: plain + SKEWNESS * (2.0 * normal * normal + 1.0) / (6.0 * count.sqrt()) }
    }
}

/// A total that cannot be negative, with its variance and the size of a run that may have gone unseen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Total {
    sum: f64,
    variance: f64,
    unseen: f64,
}

impl Total {
    fn interval(&self, reach: f64) -> [f64; 2] {
        let with_unseen = gamma_quantile(self.sum + self.unseen, self.variance + self.unseen * self.unseen, reach);
        [gamma_quantile(self.sum, self.variance, -reach), with_unseen.max(self.sum)]
    }
}

/// The Wilson-Hilferty approximation, `deviate` standard errors out.
fn gamma_quantile(mean: f64, variance: f64, deviate: f64) -> f64 {
    if mean <= 0.0 {
        return 0.0;
    }
    let spread = variance.sqrt() / (3.0 * mean);
    mean * (1.0 - spread * spread + deviate * spread).max(0.0).powi(3)
}

/// The sums of the parts and of the wholes, and the variance of the first given the second.
fn pool(replications: &[(f64, f64)]) -> (f64, f64, Option<f64>) {
    let (part, whole) = replications.iter().fold((0.0, 0.0), |sums, one| (sums.0 + one.0, sums.1 + one.1));
    let count = replications.len() as f64;
    let squares = || replications.iter().map(|one| (one.0 - one.1 * part / whole).powi(2)).sum::<f64>();
    (part, whole, (count > 1.0 && whole > 0.0).then(|| squares() * count / (count - 1.0)))
}

/// The share of frames that is lost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Share {
    pub offered: f64,
    pub lost: f64,
    /// The lost frames, or the kept ones where they are fewer.
    rarer: Total,
}

impl Share {
    /// From each replication's lost and offered frames. `run` is the number of losses expected to come together.
    pub fn new(replications: &[(f64, f64)], run: f64) -> Self {
        let (lost, offered, variance) = pool(replications);
        let lost = lost.min(offered);
        let mostly_lost = lost > offered / 2.0;
        let sum = if mostly_lost { offered - lost } else { lost };
        let variance = variance.unwrap_or(sum * run).max(sum * (1.0 - sum / offered.max(1.0)));
        // The expected run matters only while some replications have seen none.
        let blank = replications.iter().filter(|one| if mostly_lost { one.0 >= one.1 } else { one.0 == 0.0 }).count();
        let unseen = (variance / sum.max(1.0)).max(run * blank as f64 / replications.len().max(1) as f64);
        Self { offered, lost, rarer: Total { sum, variance, unseen } }
    }

    /// For losses that splitting has weighted. Their variance is at least `squares`, and an unseen run at least `unseen`.
    pub fn weighted(replications: &[(f64, f64)], squares: f64, unseen: f64) -> Self {
        let (lost, offered, variance) = pool(replications);
        let (lost, variance) = (lost.min(offered), variance.unwrap_or(lost * lost).max(squares));
        let sum = lost.min(offered - lost);
        let unseen = if sum > 0.0 { unseen.max(variance / sum) } else { unseen };
        Self { offered, lost, rarer: Total { sum, variance, unseen } }
    }

    pub fn value(&self) -> f64 {
        if self.offered > 0.0 { self.lost / self.offered } else { 0.0 }
    }

    /// The losses that the interval allows for in one more run than was seen.
    pub fn unseen(&self) -> f64 {
        self.rarer.unseen
    }

    pub fn interval(&self, reach: Reach) -> [f64; 2] {
        if self.offered == 0.0 {
            return [0.0, 1.0];
        }
        let [low, high] = self.rarer.interval(reach.plain).map(|count| (count / self.offered).min(1.0));
        if self.lost > self.offered / 2.0 { [1.0 - high, 1.0 - low] } else { [low, high] }
    }
}

/// A mean of something that cannot be negative: occupancy over time, or delay over frames.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Average {
    total: Total,
    weight: f64,
}

impl Average {
    /// From each replication's sum and its weight. The sums are due to `frames` frames, which come in runs of `run`.
    pub fn new(replications: &[(f64, f64)], frames: f64, run: f64) -> Self {
        let (sum, weight, variance) = pool(replications);
        let per_frame = sum / frames.max(1.0);
        let variance = variance.unwrap_or(sum * per_frame * run.min(frames).max(1.0));
        let unseen = if sum > 0.0 { per_frame.max(variance / sum) } else { 0.0 };
        Self { total: Total { sum, variance, unseen }, weight }
    }

    pub fn value(&self) -> f64 {
        self.per_weight(self.total.sum)
    }

    pub fn interval(&self, reach: Reach) -> [f64; 2] {
        self.total.interval(reach.skewed).map(|sum| self.per_weight(sum))
    }

    fn per_weight(&self, sum: f64) -> f64 {
        if self.weight > 0.0 { sum / self.weight } else { 0.0 }
    }
}
