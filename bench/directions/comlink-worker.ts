import { expose } from "comlink";
import { askAwaiting } from "./asking.js";

expose(askAwaiting);
