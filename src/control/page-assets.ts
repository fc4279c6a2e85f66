import { bundlePage } from "../tooling/bundle-page.ts" with { type: "macro" };

export interface PageAsset {
  readonly contentType: string;
  readonly body: string;
}

/** The page's files by their path from the root, such as `/index.html`. They need no password. */
export async function pageAssets(): Promise<Readonly<Record<string, PageAsset>>> {
  const files = Object.entries(bundlePage());
  return Object.fromEntries(files.map(([name, body]) => [`/${name}`, { contentType: Bun.file(name).type, body }]));
}
