// Vitest runs this file again for each test file, but not what it imports. So time is taken over only once.

import { beforeEach } from "vitest";
import { resetDate } from "./time.ts";

beforeEach(resetDate);
