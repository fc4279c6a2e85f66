import { render } from "preact";
import { App } from "./app.tsx";
import { followBox } from "./box/link.ts";

render(<App />, document.body);
void followBox();
