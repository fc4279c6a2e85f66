export interface PageAsset {
  readonly contentType: string;
  readonly body: string | Uint8Array | Blob;
}

const INDEX = `<!doctype html><meta charset="utf-8"><title>Steadycast</title><a href="/api/status">Status</a>`;

/** The page's files by their path from the root, such as `/index.html`. They need no password. */
export async function pageAssets(): Promise<Readonly<Record<string, PageAsset>>> {
  return { "/index.html": { contentType: "text/html; charset=utf-8", body: INDEX } };
}
