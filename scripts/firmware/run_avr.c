/* Runs a program on simavr's ATmega328P.
 *
 *     run_avr PROGRAM MAIN EXIT INPUT SIZE OUTPUT
 *         The arguments are addresses, except SIZE. For every SIZE bytes of standard input, it
 *         stores them at INPUT and runs from MAIN to EXIT. It then prints the cycles that this
 *         took, and the three 32-bit words at OUTPUT.
 *     run_avr SKETCH
 *         It gives the ADC the millivolts on standard input, one number for each conversion, and
 *         prints what the sketch sends to the serial port.
 *
 * The last line is the number of bytes of RAM that were never written.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { RAM_START = 0x100, RAM_SIZE = 2048, UNTOUCHED = 0xA5 };
static const avr_cycle_count_t most_cycles = 1000000000;

static avr_t *avr;
static FILE *report;
static int input_ended;

static void step(void)
{
    const int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed || avr->cycle > most_cycles) {
        fprintf(stderr, "the AVR program crashed or did not finish\n");
        exit(1);
    }
}

static void run_to(unsigned long address)
{
    while (avr->pc != address) step();
}

static void run_bursts(char **arguments)
{
    unsigned long start = atol(arguments[0]), end = atol(arguments[1]), input = atol(arguments[2]);
    unsigned long size = atol(arguments[3]), output = atol(arguments[4]);
    for (run_to(start); fread(avr->data + input, size, 1, stdin) == 1; run_to(start)) {
        uint32_t words[3];
        avr->cycle = 0;
        run_to(end);
        memcpy(words, avr->data + output, sizeof words);
        fprintf(report, "%lu %u %u %u\n", (unsigned long)avr->cycle, words[0], words[1], words[2]);
        avr->pc = 0;
    }
}

static void convert(avr_irq_t *irq, uint32_t value, void *pin)
{
    unsigned millivolts;
    if (scanf("%u", &millivolts) == 1)
        avr_raise_irq(pin, millivolts);
    else
        input_ended = 1;
}

static void send(avr_irq_t *irq, uint32_t value, void *unused) { fputc((int)value, report); }

static void run_sketch(void)
{
    uint32_t flags = 0; /* By default simavr logs each line, and sleeps when the port is polled. */
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    avr_irq_t *adc = avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, 0);
    avr_irq_t *port = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT);
    avr_irq_register_notify(adc + ADC_IRQ_OUT_TRIGGER, convert, adc + ADC_IRQ_ADC0);
    avr_irq_register_notify(port, send, NULL);
    while (!input_ended) step();
}

/* The longest run of untouched bytes is the room between the data and the stack. */
static int spare_ram(void)
{
    int longest = 0;
    for (int k = 0, run = 0; k < RAM_SIZE; k++) {
        run = avr->data[RAM_START + k] == UNTOUCHED ? run + 1 : 0;
        if (run > longest) longest = run;
    }
    return longest;
}

int main(int count, char **arguments)
{
    static elf_firmware_t program;
    /* simavr's own messages go to standard output, so they are sent elsewhere. */
    report = fdopen(dup(1), "w");
    if (!freopen("/dev/null", "w", stdout) || elf_read_firmware(arguments[1], &program)) return 1;
    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_load_firmware(avr, &program);
    avr->frequency = 16000000;
    avr->vcc = avr->avcc = avr->aref = 5000;
    memset(avr->data + RAM_START, UNTOUCHED, RAM_SIZE);
    if (count > 2)
        run_bursts(arguments + 2);
    else
        run_sketch();
    fprintf(report, "%d\n", spare_ram());
    return 0;
}
