// Numbers and chemistry as text. A missing number is an empty string.

const translate = (from, to) => (text) => [...String(text)].map((own) => to[from.indexOf(own)] ?? own).join("");
export const superscript = translate("0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻");
const subscript = translate("0123456789", "₀₁₂₃₄₅₆₇₈₉");

const minus = (text) => text.replace(/^-(?=.*[1-9])/, "−").replace(/^-/, "");
const given =
  (format) =>
  (value, ...rest) =>
    value === null || value === undefined || Number.isNaN(value) ? "" : format(value, ...rest);

export const fixed = given((value, decimals) => minus(value.toFixed(decimals)));
export const signed = given((value, decimals) => (value > 0 ? "+" : "") + fixed(value, decimals));
export const count = given((value) => value.toLocaleString("en-US"));
export const percent = given((value, decimals = 0) => `${fixed(100 * value, decimals)}%`);
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const clipped = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

/** Without its middle, since the names of files differ at their ends. */
export const shortened = (text, length) =>
  text.length > length ? `${text.slice(0, length / 3)}…${text.slice(1 - (2 * length) / 3)}` : text;

/** To a few figures, with a power of ten when large or small. */
export const figures = given((value, digits = 3) => {
  const size = Math.abs(value);
  if (size === Infinity) return value > 0 ? "∞" : "−∞";
  if (size === 0 || (size >= 1e-3 && size < 1e4)) {
    return minus(value.toLocaleString("en-US", { maximumSignificantDigits: digits }));
  }
  const [mantissa, power] = value.toExponential(digits - 1).split("e");
  return `${minus(mantissa)}×10${superscript(Number(power))}`;
});

export const formula = (text) =>
  text
    .replace(/(?<=[A-Za-z)])\d+/g, subscript)
    .replace(/[+-]$/, superscript)
    .replaceAll("-", "−");

/** Isotopes such as "13C2" or "34S". */
export const isotopes = (text) =>
  text.replace(/\b(\d+)([A-Z][a-z]?)(\d*)/g, (_, mass, element, n) => superscript(mass) + element + subscript(n));

/** An ion's label, such as "[M+H-H2O]+ 13C". */
export function ion(text) {
  const parts = /^\[(.*)\](\d*[+-]?)(.*)$/.exec(text);
  return parts ? `[${formula(parts[1])}]${superscript(parts[2])}${isotopes(parts[3])}` : text;
}
