import { OperandReader } from './operands.js';
import type { NumberType } from './values.js';

/** The statements that declare registers, inputs, constants and aliases. */
export abstract class DeclarationReader extends OperandReader {
  protected abstract assignment(register: string): void;

  private size(): number | undefined {
    if (!this.scanner.takes('[')) return undefined;
    const size = this.integer('a size');
    this.scanner.need(']');
    return size;
  }

  protected register(word: string): void {
    const before = word.endsWith('reg') ? undefined : this.size();
    const name = this.scanner.name('a name');
    const size = word.endsWith('reg') ? this.size() : before;
    if (word.startsWith('q')) this.declareQubits(name, size);
    else this.declareBits(name, size ?? 1);
    if (word === 'bit' && this.scanner.token === '=') this.assignment(name);
  }

  protected output(): void {
    if (!this.scanner.takes('bit')) this.scanner.fail('outputs other than bits are not supported');
    this.register('bit');
  }

  private numberType(...types: string[]): NumberType {
    const kind = types.includes(this.scanner.token)
      ? this.scanner.next()
      : this.scanner.expected(`${types.join(' or ')} (other types are not supported)`);
    return { kind, width: this.size() };
  }

  protected input(): void {
    const { scanner } = this;
    const isArray = scanner.takes('array');
    if (isArray) scanner.need('[');
    const type = this.numberType('float', 'angle');
    const shape: number[] = [];
    while (isArray && scanner.takes(',')) shape.push(this.integer('a size', 1));
    if (isArray) scanner.need(']');
    this.values.defineInput(this.checkNew(scanner.name('a name')), type, shape);
  }

  protected const(): void {
    const type = this.numberType('float', 'angle', 'int', 'uint');
    const name = this.checkNew(this.scanner.name('a name'));
    this.scanner.need('=');
    const what = `the ${type.kind} '${name}'`;
    this.values.defineConstant(
      name,
      type,
      type.kind.endsWith('int') ? this.integer(what, -Infinity) : this.constant(what),
    );
  }

  protected let(): void {
    const name = this.checkNew(this.scanner.name('a name'));
    this.scanner.need('=');
    if (this.registers.has(this.scanner.token)) this.scanner.fail('aliases of classical bits are not supported');
    this.qubitNames.set(name, this.alias());
  }
}
