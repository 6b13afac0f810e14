import { render } from "preact";
import { App } from "./App";
import { start } from "./services";
import "./style.css";

render(<p class="starting">⟦ loading ⟧</p>, document.body);
try {
  render(<App services={await start()} />, document.body);
} catch (error) {
  render(<p class="starting" role="alert">The playground could not start: {String(error)}</p>, document.body);
}
