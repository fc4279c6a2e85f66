/** What a program can see of the product, one fact a key, so that an addition is only a new key. */
export type Facts = Record<string, unknown>;

/** Each released fact that is gone or different. */
export function breaks(released: Facts, now: Facts) {
  return Object.entries(released)
    .filter(([key, value]) => !Bun.deepEquals(now[key], value))
    .map(([key, value]) => `${key} was ${JSON.stringify(value)}, and is ${JSON.stringify(now[key]) ?? "gone"}`);
}

/** The type of every field, by its path. A null says nothing of its type. */
export function shapeOf(path: string, value: unknown): Facts {
  if (value === null) return { [`${path} exists`]: true };
  if (Array.isArray(value)) return Object.assign({}, ...value.map((item) => shapeOf(`${path}[]`, item)));
  if (typeof value !== "object") return { [path]: typeof value, [`${path} exists`]: true };
  const fields = Object.entries(value).map(([name, field]) => shapeOf(`${path}.${name}`, field));
  return Object.assign({ [`${path} exists`]: true }, ...fields);
}

/** The fields, words and limits that a JSON schema names. */
export function schemaFacts(path: string, schema): Facts {
  const { properties = {}, items, anyOf = [], oneOf = [], minimum, maximum, type } = schema;
  const words = schema.enum ?? ("const" in schema ? [schema.const] : []);
  const range = minimum === undefined ? true : [minimum, maximum];
  return Object.assign(
    words.length === 0 && type ? { [`${path}: ${type}`]: range } : {},
    ...words.map((word) => ({ [`${path} = ${JSON.stringify(word)}`]: true })),
    ...Object.entries(properties).map(([name, field]) => schemaFacts(`${path}.${name}`, field)),
    ...[...anyOf, ...oneOf].map((one) => schemaFacts(path + (one.properties?.type?.const ?? ""), one)),
    items && schemaFacts(`${path}[]`, items),
  );
}
