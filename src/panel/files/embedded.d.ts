declare module "*.ddf" {
  const text: string;
  export default text;
}

declare module "*/remote.ini" {
  const text: string;
  export default text;
}

declare module "*.wav" {
  const path: string;
  export default path;
}
