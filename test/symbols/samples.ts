/**
 * In each language: a type `Till` with a method `total` that calls `rate`, which a comment and a
 * string also name.
 */
export const SAMPLES: Record<string, string> = {
  'till.js': `// rate is flat
const LIMIT = 5, { a } = require('rate');
export const rate = async (cents, // per item
  zone) => { return 1; };
class Till {
  #sum = 0;
  constructor() { this.drawer = []; this.#sum = 1; }
  total(items) { const each = () => 2; return rate(\`rate \${LIMIT}\`); }
}
export { Till as Register };
module.exports = function open() {};
`,
  'till.ts': `/** rate is flat */
export function rate(cents: number): number;
export function rate(cents: unknown) { return 1; }
export interface Item { price: number; tax(): { deep: 1 } }
export type Zone = {
  code: string;
};
enum Coin { Penny, Dime = 10 }
export class Till<T> extends Base {
  constructor(private readonly drawer: T, plain: T) {}
  @logged({
    level: 1,
  })
  total(
    items: Item[],
  ): number { return rate('rate'); }
}
`,
  'till.tsx': `// rate is flat
function rate(cents: number) { return 1; }
class Till { total() { return <Row>rate {rate('rate')}</Row>; } }
`,
  'till.py': `# rate is flat
LIMIT = 5
def rate(cents,  # per item
         zone=None) -> int:
    """rate"""
    return 1
class Till(Base):
    def __init__(self):
        self.drawer = []
    @cached
    def total(self, items):
        return rate(f"rate {LIMIT}")
`,
  'till.go': `package shop
// rate is flat
const Limit = 5
func rate(cents int) int { return 1 }
type Till struct {
	drawer, spare []int
}
type Payer interface { Pay(cents int) error }
func (t *Till) total(items []int) int { return rate(len("rate")) }
`,
  'till.rs': `/// rate is flat
pub fn rate<T>(cents: T) -> u8 { return 1; }
#[derive(Debug)]
pub struct Till { drawer: u8 }
enum Coin { Penny }
trait Payer { fn pay(&self); }
impl Till {
    pub fn total(&self) -> u8 { return rate::<&str>("rate"); }
}
`,
  'Till.java': `// rate is flat
class Till extends Base {
  static final int LIMIT = 5;
  static int rate(String cents) { return 1; }
  @Override
  public int total(List<Item> items) throws Jam { return rate("rate"); }
  enum Coin { PENNY }
}
`,
  'Till.cs': `// rate is flat
namespace Shop;
class Till : Base {
  public int Drawer { get { return 1; } }
  static int rate<T>(T cents) => 1;
  [Obsolete]
  public int total(Item[] items) { return rate<string>("rate") + $"rate".Length; }
}
`,
  'till.c': `/* rate is flat */
#define LIMIT 5
typedef struct {
  int drawer;
} Till;
int total(Till *till);
static int
rate(const char *cents) { return 1; }
int total(Till *till) { return rate("rate"); }
`,
  'till.cpp': `// rate is flat
namespace shop {
template <class T> T rate(T cents) { return 1; }
class Till : public Base {
  int total(int items) const;
};
}
int shop::Till::total(int items) const { return shop::rate("rate"); }
`,
  'till.rb': `# rate is flat
LIMIT = 5
class Till < Base
  attr_reader :drawer, :spare
  def rate(cents)
    return 1
  end
  def total
    return rate("rate #{LIMIT}")
  end
  def empty?
  end
end
`,
  'till.php': `<?php // rate is flat
function rate(string $cents): int { return 1; }
class Till extends Base {
  const LIMIT = 5;
  private array $drawer = [];
  #[Pure]
  public function total(array $items): int { return \\Shop\\rate('rate'); }
}
`,
};
