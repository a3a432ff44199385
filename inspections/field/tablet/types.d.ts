// The field app's records, for the type check in ./run lint. docs/sync.md describes the server's fields.

type Label = { en: string; nb: string };
type Labelled = { key: string; label: Label };
type Inspector = { id: number; name: string };
type Fix = { latitude: number; longitude: number; accuracy?: number };
type Leg = { circumference_cm: number; shell_mm?: number };

interface Assignment {
  id: number;
  kind: "survey" | "patrol";
  line: { id: number; name: string };
  due_date: string | null;
  checklist_version: number;
  poles: number[];
  finished: boolean;
}

interface Pole {
  id: number;
  nis_id: string;
  latitude: number | null;
  longitude: number | null;
  exposed: boolean | null;
  retired?: boolean;
  deadlines?: Record<string, string | null>;
  climbing_ban: boolean;
  components: Record<string, { material: string; installed_year: number; last_grade: number | null; last_graded_on: string | null }>;
  // A pole that the first release pulled lacks these three.
  findings?: { checkpoint: string; climbing_ban: boolean; unconfirmed: boolean; seems_over: boolean; reports: Item[] }[];
  defects?: Item[];
  remarks?: Item[];
}

interface Checklist {
  checkpoints: (Labelled & { type: "grade" | "check"; required: boolean; guide?: Record<number, Label> })[];
  grades: Record<number, Label>;
  flags: Labelled[];
  materials: Record<string, Labelled[]>;
  questions?: (Labelled & { type: "number" | "choice"; unit: string; least: number | null; most: number | null; options: string[] })[];
  wood?: { limits: number[]; default_limits: boolean; circumference_cm: [number, number]; most_legs: number; other_materials: string[] };
}

/** One thing that an inspector has recorded. `owner` and `order` are there only if it was made on this tablet. */
interface Item {
  id: string;
  type: "observation" | "defect" | "register_report" | "unlisted_pole" | "not_inspected" | "nothing_to_report" | "withdrawal" | "finish";
  assignment: number;
  observed_at: string;
  pole?: number;
  checkpoint?: string;
  grade?: number;
  answer?: boolean;
  legs?: Leg[];
  value?: number | string;
  field?: "material" | "year" | "position";
  urgent?: boolean;
  flags?: string[];
  remark?: string;
  photos?: string[];
  position?: Fix;
  supersedes?: string;
  checklist_version?: number;
  alone?: boolean;
  // The server's marks.
  withdrawn?: boolean;
  once_superseded?: string;
  also_supersedes?: string[];
  put_right?: boolean;
  dismissed?: boolean;
  moved?: boolean;
  inspector?: string;
  owner?: number;
  order?: number;
}

/** What the queue keeps beside an item or a photo. `answer` is the server's. */
interface Delivery {
  owner: Inspector;
  place?: string;
  unsent?: boolean;
  answer?: { status: "accepted" | "duplicate" | "conflict" | "held" | "rejected"; code?: string; message?: string };
  answeredAt?: number;
  seen?: boolean | "dismissed";
  resubmitted?: boolean;
}

/** The stores of the database that are also held in memory. */
interface Mirror {
  settings: Map<string, any>;
  records: Map<string, { type: string; id: any; data: any }>;
  items: Map<string, Delivery & { item: Item; order: number; pulled?: boolean }>;
  photos: Map<string, Delivery & { name: string; type: string; size: number }>;
}

/** An entry of the queue, with the store and the key that it has there. */
type Row<Store extends "items" | "photos"> = { store: Store; key: string; order?: number } & NonNullable<ReturnType<Mirror[Store]["get"]>>;

/** What an open form's fields, checks and edits are given. */
interface FormContext {
  about: { form: string; assignment: number; pole?: number; checkpoint?: string; supersedes?: string };
  assignment: Assignment;
  checklist: Checklist;
  start: Record<string, any>;
  values: Record<string, any>;
  set(change: object): void;
}

/** What a screen gives the frame to draw. */
interface AppScreen {
  title: string;
  subtitle?: string;
  back?: string;
  banner?: Element;
  layout?: string;
  body: unknown[];
  footer?: unknown[];
  enrolling?: boolean;
}

// Only Chromium has this.
interface Navigator {
  connection?: EventTarget & { type?: string };
}
