/** One line of text, with nothing that XML forbids or that turns the writing around. */
export function plainText(text: string): string {
  return text
    .replace(/[\t\r\n\u2028\u2029]+/g, ' ')
    .replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\ufffe\uffff]/gu, '\ufffd');
}

/** Text cut to a length, with an ellipsis where it was cut. */
export function abridge(text: string, length: number): string {
  const characters = [...text.slice(0, 2 * length + 2)];
  return characters.length > length ? `${characters.slice(0, Math.max(0, length - 1)).join('')}…` : text;
}

/** Text that XML will show as it is. */
export function escapeXml(text: string): string {
  return plainText(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A generous guess at the width of text in pixels: there is no font here to measure. */
export function textWidth(text: string, size: number): number {
  return 0.58 * size * text.length;
}

/** A text element, shrunk a little and then cut if it would be wider than `room`. */
export function svgText(
  text: string,
  x: number,
  y: number,
  size: number,
  room: number,
  attributes = '',
): string {
  const fitted = Math.max(0.75 * size, Math.min(size, (size * room) / textWidth(text, size)));
  const shown = abridge(text, Math.round(room / textWidth('x', fitted)));
  return `<text x="${x}" y="${y}" font-size="${fitted.toFixed(1)}" ${attributes}>${escapeXml(shown)}</text>`;
}
