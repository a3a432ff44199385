// The bending strength left in a wood pole that rots from within. The server's wood.py does the same sums.

export const radiusOf = ({ circumference_cm }) => (10 * circumference_cm) / (2 * Math.PI);

/** 1 − (inner/outer diameter)⁴, rounded down, so that what is shown is on the same side of a limit as the strength itself.
 * @param {Leg} leg */
export const percentLeft = (leg) => Math.floor(100 * (1 - Math.max(1 - leg.shell_mm / radiusOf(leg), 0) ** 4) + 1e-9);

/** @param {Leg[]} legs */
const weakestPercent = (legs) => Math.min(...legs.map(percentLeft));

/** `limits` are the percentages below which grades 2 to 5 are suggested. */
export const suggestedGrade = (legs, limits) => 1 + limits.filter((limit) => weakestPercent(legs) < limit).length;
