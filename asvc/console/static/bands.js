// Wraps the diagram's pieces into bands, as a JOP screen does with a long line, so that they come out largest.

const MARGIN = 30;
const BETWEEN = 18;
export const EASY_SCALE = 0.8;
export const LEAST_SCALE = 0.64; // below it labels cannot be read, so the panel is drawn larger, and pans
const MOST_SCALE = 1.5;

function groupsOf(pieces) {
  const groups = [];
  for (const piece of pieces) {
    if (piece.breaks || !groups.length) groups.push({ pieces: [], width: 0, opens: piece.opens });
    groups.at(-1).pieces.push(piece);
    groups.at(-1).width += piece.width;
  }
  return groups;
}

function wrap(groups, widest, between = BETWEEN) {
  const bands = [];
  for (const group of groups) {
    if (!bands.length || group.opens || bands.at(-1).width + group.width > widest) bands.push({ pieces: [], width: 0 });
    bands.at(-1).pieces.push(...group.pieces);
    bands.at(-1).width += group.width;
  }
  let height = between / 2;
  for (const band of bands) {
    band.y = height - Math.min(...band.pieces.map((piece) => piece.top));
    height = band.y + Math.max(...band.pieces.map((piece) => piece.bottom)) + between;
    band.bottom = height - between / 2;
  }
  return { bands, width: Math.max(...bands.map((band) => band.width)) + 2 * MARGIN, height: height - between / 2 };
}

/** `scale` is the one at which all of it shows. */
export function arrange(pieces, width, height) {
  const groups = groupsOf(pieces);
  const widths = new Set();
  groups.forEach((_, first) => groups.slice(first, first + 24).reduce((sum, group) => {
    widths.add(Math.ceil(sum + group.width));
    return sum + group.width;
  }, 0));
  const scaled = (plan) => ({ ...plan, scale: Math.min(MOST_SCALE, width / plan.width, height / plan.height) });
  const plans = [...widths].map((widest) => scaled(wrap(groups, widest)));
  const worth = (plan) => plan.scale * (1 - 0.04 * plan.bands.length) - plan.width / 1e6;
  let best = plans.reduce((one, other) => (worth(other) > worth(one) ? other : one));
  if (best.scale < LEAST_SCALE) best = scaled(wrap(groups, width / EASY_SCALE - 2 * MARGIN));
  const spare = Math.max(0, height / best.scale - best.height) / (best.bands.length + 0.5);
  return scaled(wrap(groups, best.width - 2 * MARGIN + 0.01, BETWEEN + Math.min(spare, 70)));
}
