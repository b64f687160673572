// Each regime is [κ, θ, σ, its probability today]. `years` is a span that shows the model well.

const paper = (beta, sign) => ({
  beta,
  regimes: [[0.01 * sign, 1, 0.09 * sign, 1], [0.5 * sign, 0.5, 0.15 * sign, 0]],
  generator: [[0, 0.6], [0.3, 0]],
  spot: 0.8,
  rate: 0,
  years: 10,
});

export const PRESETS = {
  "VIX on 2023-02-15, three regimes": {
    beta: 2.8712,
    regimes: [[-1.5265, 0.08609, 0.1032, 0.6737], [-8.1223, 0.047, 0.23439, 0.275], [-12.059, 0.026939, 0.60401, 0.0513]],
    generator: [[0, 0.4202, 0.2668], [2.9457, 0, 0.0026], [0.0096, 0.008, 0]],
    spot: 18.23,
    rate: 0.046,
    years: 1,
  },
  "The paper's Figure 3: offsetting": {
    beta: 1,
    regimes: [[1, 10, 0.1, 1], [3, 2, 0.2, 0]],
    generator: [[0, 0.3], [0.3, 0]],
    spot: 5,
    rate: 0,
    years: 10,
  },
  "The paper's Table 1: CIR": paper(1, 1),
  "The paper's Table 1: 3/2": paper(3, -1),
};
